"""Patterns of acute illness, looked for in each 10 s page of the double banana before anything is cleaned away.

The limits were set on clips of very ill people, and against AHEPA and the field recordings for false alarms.
"""
