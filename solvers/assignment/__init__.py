"""One phase: which aircraft flies to which city."""
