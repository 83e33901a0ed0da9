import type { ArrivedEvent } from '../../../daemon/api/events.js';
import type { NdefRecord } from '../../../daemon/api/records.js';
import type { Tap } from '../overview.js';
import { element, hint, icon, line, Section } from './dom.js';

export class Taps extends Section {
  constructor() {
    super('taps', 'Last taps');
  }

  update(taps: Tap[]): void {
    this.show(taps, () => (taps.length > 0 ? taps.map(draw) : [hint('None yet.')]));
  }
}

function draw(tap: Tap): HTMLElement {
  const [symbol, title, device, facts] =
    tap.event === 'arrived'
      ? ['tag', contentOf(tap), tap.reader, factsOf(tap)]
      : ['mobile', 'A phone or reader came near', tap.detector, [`field for ${Math.round(tap.duration)} ms`]];
  const time = element('time', 'ntag-faint ntag-state', new Date(tap.time).toLocaleTimeString());
  const details = [...facts, tap.delayed && 'delayed', `${tap.bridge}/${device}`].filter(Boolean).join(' · ');
  return element(
    'div',
    'ntag-tap',
    element('div', 'ntag-row', icon(symbol), line('ntag-content', title), time),
    line('ntag-faint', details),
  );
}

function factsOf({ uid, chip, family, counter, originality }: ArrivedEvent) {
  return [
    uid,
    chip ?? family,
    counter !== null && `tap ${counter}`,
    originality === 'invalid' && 'not genuine',
  ];
}

function contentOf({ ndef, ndefError }: ArrivedEvent): string {
  if (!ndef) return ndefError?.message ?? 'Not readable';
  return ndef.map(summaryOf).join(', ') || 'Empty';
}

function summaryOf(record: NdefRecord): string {
  switch (record.type) {
    case 'url':
    case 'smartPoster':
      return record.url;
    case 'text':
      return record.text;
    case 'wifi':
      return `Wi-Fi ${record.ssid}`;
    case 'bluetooth':
      return `Bluetooth ${record.name ?? record.address}`;
    case 'app':
      return `app ${record.package}`;
    case 'mime':
      return record.mime;
    case 'external':
      return record.name;
    default:
      return `${record.type} record`;
  }
}
