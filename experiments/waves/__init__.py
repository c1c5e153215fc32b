"""Wave resistance from wave cuts."""
