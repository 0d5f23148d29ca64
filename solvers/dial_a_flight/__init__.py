"""One day of dial-a-flight bookings."""
