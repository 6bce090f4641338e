"""The Trends view: measures through time, over a tab that looks closer at spans, shapes or intervals."""
