version: v2
lint:
  use: [STANDARD, COMMENTS]
  # Clients are generated against the name `Multihop`.
  except: [SERVICE_SUFFIX]
breaking:
  use: [FILE]
