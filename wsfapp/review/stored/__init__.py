"""The file that keeps a review, and how it is found again."""
