components:
  schemas:
    RequestMentions: {type: array, items: {type: object}}
