"""Wave resistance from the wave pattern, by Eggers' method."""
