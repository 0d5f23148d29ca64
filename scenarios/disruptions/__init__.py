"""Drawing what `[uncertainty]` describes, as rows of the tables that the engine reads anyway."""
