"""`scoe serve`: a sandbox that other programs use over HTTP and JSON.

docs/service.md lists the routes. Read the files in this order:

    app.py       checks the token, and answers each route
    bodies.py    turns a request's JSON into operators and a plan, within limits
    jobs.py      runs the evaluations in the background, and keeps their results
    server.py    listens on a port, by means of the web server waitress
"""
