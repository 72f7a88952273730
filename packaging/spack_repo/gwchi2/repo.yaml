repo:
  namespace: gwchi2
  api: v2.0
