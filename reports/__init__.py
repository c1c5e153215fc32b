"""Results out: saved figures and exports."""
