"""The workbench: pages in a browser, over the commands of the API."""
