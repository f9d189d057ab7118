"""What a stored run says of other tolerances and limits, with no new run."""
