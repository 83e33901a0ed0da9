import type { DeviceEntry } from '../../../daemon/client/directory.js';
import { messageOf } from '../../../daemon/base/errors.js';
import type { SimStatus } from '../../../daemon/api/sim.js';
import type { Connection } from '../overview.js';
import { button, element, hint, icon, line, Section } from './dom.js';
import { simulate } from './runtime.js';

const HOW_TO = 'Click a tag to place it, and again to lift it.';

/** The shelf of each simulated reader, and the phone. */
export class Simulator extends Section {
  readonly #note = element('div', 'ntag-note', hint(HOW_TO));

  constructor() {
    super('simulator', 'Simulator');
    this.root.append(this.#note);
    this.root.hidden = true;
  }

  update(connections: Connection[]): void {
    const simulators = connections.flatMap(({ id, label, simulators }) =>
      simulators.filter(({ online }) => online).map((device) => ({ id, label, device })),
    );
    this.root.hidden = simulators.length === 0;
    this.show(simulators, () =>
      simulators.flatMap(({ id, label, device }) => [
        simulators.length > 1 && line('ntag-subtitle', `${label}: ${device.bridge}/${device.name}`),
        element(
          'div',
          'ntag-shelf',
          this.#phone(id, device),
          ...device.status.tags.map((tag) => this.#tag(id, device, tag)),
        ),
      ]),
    );
  }

  #tag(connection: string, device: DeviceEntry<'sim'>, { uid, chip, placed }: SimStatus['tags'][number]) {
    const click = ({ shiftKey }: MouseEvent) =>
      this.#run(async () => {
        if (!placed && !shiftKey) await simulate(connection, device, { op: 'lift' });
        await simulate(connection, device, { op: placed ? 'lift' : 'place', uid });
        return HOW_TO;
      });
    const label = [
      element('b', '', chip ?? 'Card'),
      element('small', '', `${uid.slice(0, 6)}…${uid.slice(-2)}`),
    ];
    return Object.assign(button(keyOf(connection, device, uid), 'red-ui-button ntag-tag', click, ...label), {
      ariaPressed: String(placed),
      title: placed ? `Lift ${uid}` : `Place ${uid}. With Shift, the other tags stay.`,
    });
  }

  #phone(connection: string, device: DeviceEntry<'sim'>) {
    const click = () =>
      this.#run(async () => {
        const { url, records } = await simulate(connection, device, { op: 'wave' });
        return url ? `The phone opens ${url}` : `The phone finds ${records ? 'no link' : 'nothing to read'}.`;
      });
    const label = [icon('mobile'), element('small', '', 'Wave a phone')];
    return Object.assign(
      button(keyOf(connection, device, 'phone'), 'red-ui-button ntag-phone', click, ...label),
      {
        title: 'Hold a phone to the tag that is wired to the field detector',
      },
    );
  }

  /** Runs an action, and shows what it has to say or why it failed. */
  #run(action: () => Promise<string>): void {
    void action().then(
      (text) => this.#note.replaceChildren(line('ntag-faint', text)),
      (error: unknown) => this.#note.replaceChildren(element('p', 'ntag-problem', messageOf(error))),
    );
  }
}

function keyOf(connection: string, { bridge, name }: DeviceEntry, part: string): string {
  return [connection, bridge, name, part].join('/');
}
