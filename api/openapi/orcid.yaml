components:
  schemas:
    RequestORCID: {type: object}
