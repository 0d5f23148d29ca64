"""The rolling window of a repatriation: which aircraft fetches whom, and when. See docs/model/window.md."""
