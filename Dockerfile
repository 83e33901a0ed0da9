ARG BASE=docker.io/library/node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /opt/ntag2mqtt
COPY package.json package-lock.json .npmrc ./
# No install script is needed: serialport ships its binaries, and PC/SC is left out.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN node scripts/build.js \
  && npm prune --omit=dev --omit=optional --omit=peer --ignore-scripts --no-audit --no-fund \
  && mkdir /app && mv package.json LICENSE dist node_modules /app

FROM ${BASE}
COPY --from=build /app /opt/ntag2mqtt
RUN ln -s /opt/ntag2mqtt/dist/daemon/cli/main.js /usr/local/bin/ntag2mqtt \
  && install -d -o 1000 -g 1000 -m 700 /data
# A container's host name changes each time it is made, and the bridge's topics would change with it. This is
# only a default, so that a config file can name the bridge itself.
ENV NTAG2MQTT_DEFAULT_NAME=nfc \
  NTAG2MQTT_DATA_DIR=/data \
  NTAG2MQTT_HEALTH_PORT=8098
# Group 20 is dialout, which owns serial ports on Debian, Ubuntu and Raspberry Pi OS.
USER 1000:20
VOLUME /data
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.NTAG2MQTT_HEALTH_PORT}/health`).then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["ntag2mqtt"]
CMD ["run"]
