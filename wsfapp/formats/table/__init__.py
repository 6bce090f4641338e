"""Tables of numbers: text and Excel files, and the way from columns and their clock to channels."""
