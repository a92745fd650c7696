"""Put a run's results where people read them, whole or not at all."""
