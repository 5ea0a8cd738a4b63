"""Adapters to other simulators. Importing one does not import the simulator."""
