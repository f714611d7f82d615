#!/bin/sh
# Creates TEMPORAL_NAMESPACE unless it exists. pidflow adds its search attributes itself.
set -eu

# The server opens its port some seconds before it answers.
for _ in $(seq 60); do
  if temporal operator namespace describe --namespace "$TEMPORAL_NAMESPACE" >/dev/null; then
    exit 0
  fi
  temporal operator namespace create --namespace "$TEMPORAL_NAMESPACE" --retention 720h || true
  sleep 2
done
echo "could not create the namespace $TEMPORAL_NAMESPACE" >&2
exit 1
