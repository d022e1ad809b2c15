"""Every alarm condition: when it holds, its priority and its words.

Each module gives the board all the conditions of its kinds. A watch in `ventwatch.collector` brings it the facts.
"""
