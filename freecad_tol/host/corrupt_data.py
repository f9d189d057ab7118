"""What reading a stored property raises if it has been cut short, garbled or written to mislead."""

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)
