ARG BASE=docker.io/library/node:22-bookworm-slim
FROM ${BASE}
# The Supervisor passes the version in config.yaml. It builds from this folder alone, so the program comes from
# the file that `npm pack` has put here, or else from npm.
ARG BUILD_VERSION
WORKDIR /opt/addon
COPY . .
RUN if [ -f "ntag2mqtt-${BUILD_VERSION}.tgz" ]; then source="./ntag2mqtt-${BUILD_VERSION}.tgz"; else source="ntag2mqtt@${BUILD_VERSION}"; fi \
  && npm install --prefix /opt/addon --omit=optional --ignore-scripts --no-audit --no-fund "$source" \
  && npm cache clean --force
# It runs as root, since only root may read the options that the Supervisor writes.
CMD ["/opt/addon/node_modules/.bin/ntag2mqtt", "addon"]
