"""Rating and fitting a component; sweeps, the tuning of defrost, and a heat pump's season."""
