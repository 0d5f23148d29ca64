"""The evidence on a page, a module for each subject."""
