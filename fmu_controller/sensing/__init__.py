"""Sense: from the inputs to what is known of the car, the lead and the road."""
