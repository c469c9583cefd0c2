"""Settings, the broker, and the embedded stack that runs both."""
