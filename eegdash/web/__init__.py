"""The web app: pages, HTTP API and sign-in. It is a thin caller of the rooms before it."""
