"""What held a repatriation back, day by day, as read from its tables."""
