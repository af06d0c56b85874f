"""What the methods share and users never see: scaling, deadlines and compiling."""
