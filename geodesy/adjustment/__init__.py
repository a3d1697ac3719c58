"""One least-squares adjustment: its equations, datum, iteration and statistics."""
