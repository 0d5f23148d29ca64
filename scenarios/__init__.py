"""Internal. What the user says: schema, table reading, generators and bundled examples."""
