"""From files as people save them to typed tables. Nothing here looks across tables."""
