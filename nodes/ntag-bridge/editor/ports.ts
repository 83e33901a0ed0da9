import type { SerialPortInfo } from '../../../daemon/link/list.js';
import { ask } from '../../shared/editor/ask.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { complain, say, select, valueOf } from '../../shared/editor/widgets.js';
import { type BridgeSettings, SIMULATOR } from '../settings.js';

const OTHER = 'other';

/** Puts a list of this machine's ports in front of the reader's and the detector's address. */
export function pickPorts(dialog: Dialog<BridgeSettings>): void {
  const note = $('#ntag-ports-note');
  const show = (ports: SerialPortInfo[]) => {
    const found = Object.fromEntries(ports.map(choiceFor));
    fill(dialog, 'device', {
      ...found,
      'pcsc:': 'A PC/SC reader, such as an ACR122U',
      [SIMULATOR]: 'Simulator',
    });
    fill(dialog, 'fieldDetector', { '': 'None', ...found });
  };
  const refresh = () =>
    ask<SerialPortInfo[]>('ports', { signal: dialog.closed }).then(
      (ports) => {
        show(ports);
        say(note, ports.length > 0 ? '' : 'No serial port was found. Plug the reader in and search again.');
      },
      (error: unknown) => complain(note, error),
    );
  $('#ntag-ports-refresh').on('click', () => void refresh());
  show([]);
  void refresh();
}

/** The stable name is what gets saved: ttyUSB0 may be another device after a reboot. */
function choiceFor({ path, stablePath, description }: SerialPortInfo): [string, string] {
  return [stablePath ?? path, description ? `${path} (${description})` : path];
}

function fill(dialog: Dialog<BridgeSettings>, name: string, choices: Record<string, string>): void {
  const id = `ntag-pick-${name}`;
  const old = $(`#${id}`);
  const row = dialog.input(name).closest('.form-row');
  const typing = row.data('typing') === true;
  const current = dialog.text(name);
  const list = select(
    { ...choices, [OTHER]: 'Another address…' },
    current in choices && !typing ? current : OTHER,
  );
  old.replaceWith(list.attr('id', id));
  row.toggle(valueOf(list) === OTHER);
  list.on('change', () => {
    const other = valueOf(list) === OTHER;
    row.data('typing', other).toggle(other);
    if (!other) dialog.input(name).val(valueOf(list)).trigger('change');
  });
}
