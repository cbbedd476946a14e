"""Links, buses and the luminaires on them."""
