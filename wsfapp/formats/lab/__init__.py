"""What the acquisition programs of physiology laboratories write."""
