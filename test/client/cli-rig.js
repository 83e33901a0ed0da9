import { systemClock } from '#daemon/base/clock.js';
import { serve, SIM_PUBLIC_KEY, SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { SECRET } from '../provision/tags.js';
import { launch, runCli } from '../support/daemon.js';
import { startHall, UID } from '../support/hall.js';
import { until } from '../support/wait.js';

export const KEYS = { keys: { site: { secret: SECRET } }, originalityKeys: [SIM_PUBLIC_KEY] };

/** A simulated PN532 on a TCP port, whose tags the test can look into. */
export async function startDevice() {
  const field = new SimField();
  const pn532 = new SimPn532(field, { clock: systemClock });
  const { url, close } = await serve(pn532.open);
  return {
    url,
    field,
    pn532,
    /** Takes any other tag away. */
    put(tag = new SimTag({ chip: 'NTAG213', uid: UID })) {
      field.lift();
      return field.place(tag);
    },
    stop: close,
  };
}

/** That device behind a running daemon. `own` comes from `stopsAfter`. */
export async function startBridgedDevice(own) {
  const device = await own(startDevice());
  const config = { ...KEYS, readers: { main: { url: device.url, allow: ['irreversible'] } } };
  const { daemon, mqtt } = await startHall(own, config);
  const env = { NTAG2MQTT_BROKER: daemon.brokerUrl };
  const seen = () => mqtt.on('ntag2mqtt/hall/reader/main/status').at(-1).tags;
  const rig = {
    device,
    daemon,
    mqtt,
    env,
    cli: (args, options) => runCli(args, { ...options, env: { ...env, ...options?.env } }),
    /** Starts a command that goes on running. */
    start(args, options) {
      const running = launch(args, { env, ...options });
      return own({ ...running, stop: () => (running.child.kill('SIGKILL'), running.exited) });
    },
    async clear() {
      device.field.lift();
      await until(() => seen().length === 0, 'the tags to leave');
    },
    async put(tag) {
      await rig.clear();
      const placed = device.put(tag);
      await until(() => seen().includes(placed.uidHex), 'the tag to arrive');
      return placed;
    },
  };
  return rig;
}
