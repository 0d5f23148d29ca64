"""Internal. Playing a scenario forward, once or many times."""
