"""What AP242 has no entity for, kept beside the semantic PMI."""
