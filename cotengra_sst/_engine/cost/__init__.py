"""What a contraction costs. Shared by the search and the backend."""
