"""`distance`: a planner over the methods that raise the lower bound or lower the upper one."""
