"""What ECG carts, Holter recorders and handheld monitors write."""
