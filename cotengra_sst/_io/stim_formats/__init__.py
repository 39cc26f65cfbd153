"""Stim's circuits, error models and files of shots.

Start with `reading`. Stim tells what each fault flips, and `model_text` reads its answer. Where
Stim would round a channel's probabilities or refuse it, `independent` and `exclusive` work them out
from the circuit's `channels`. From the channels, `origin` also finds the gates behind each fault.
"""
