"""Forces, the integrator, the variational equations and propagation."""
