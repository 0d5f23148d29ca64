"""What the two kinds that plan requests a day at a time share: the air service and dial-a-flight."""
