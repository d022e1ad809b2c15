"""The demo's simulated plant."""
