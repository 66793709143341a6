"""One module for each format: `recognises` judges a file by its content, and `read` fills the draft."""
