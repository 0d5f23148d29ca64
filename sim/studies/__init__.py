"""Many runs or solves of one scenario: stress, comparison and sensitivity."""
