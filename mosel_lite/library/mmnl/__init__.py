"""The nonlinear modules mmnl, mmxnlp and mmquad."""
