"""What a sequence of cycles adds up to: episodes, findings and variability."""
