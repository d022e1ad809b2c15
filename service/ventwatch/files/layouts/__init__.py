"""One module for each way in which a file can lay out its tags."""
