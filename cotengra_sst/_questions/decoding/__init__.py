"""The optimal decoder and its error rate: the contraction, on rows of probabilities."""
