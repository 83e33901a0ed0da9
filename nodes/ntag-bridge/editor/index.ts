import { TOPIC_PATTERN } from '../../../daemon/api/topics.js';
import { parseDeviceUrl } from '../../../daemon/link/url.js';
import { ask, ofBridge } from '../../shared/editor/ask.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { showOffer } from '../../shared/editor/markup.js';
import { registerEditor } from '../../shared/editor/register.js';
import { insist, isName, matching } from '../../shared/editor/rules.js';
import type { Rule } from '../../shared/editor/validate.js';
import { complain, say } from '../../shared/editor/widgets.js';
import type { Offer } from '../../shared/offer.js';
import { type BridgeSettings, DEFAULTS, labelOf, modeOf, SECRETS, usesBroker } from '../settings.js';
import { checkKeys, editKeys, KEY_RULES } from './keys.js';
import { pickPorts } from './ports.js';

const inMode =
  (mode: string, rule: Rule<BridgeSettings>): Rule<BridgeSettings> =>
  (value, settings) =>
    modeOf(settings) === mode && rule(value, settings);

const withBroker =
  (rule: Rule<BridgeSettings>): Rule<BridgeSettings> =>
  (value, settings) =>
    usesBroker(settings) && rule(value, settings);

function isBroker(value: string): void {
  insist(value.trim(), "Give the broker's address, such as mqtt://broker.local.");
  insist(
    !value.includes('@'),
    'Put the user and password in their own fields, so that exports leave them out.',
  );
  insist(
    /^((mqtts?|wss?|tcp|ssl|tls):\/\/|(?!.*:\/\/))\S+$/i.test(value.trim()),
    'Start with mqtt://, mqtts://, ws:// or wss://.',
  );
}

registerEditor('ntag-bridge', {
  defaults: DEFAULTS,
  credentials: ['username', ...SECRETS],
  definition: { category: 'config' },
  label: labelOf,
  rules: {
    device: inMode('local', (value) => {
      insist(value.trim(), 'Choose a port.');
      parseDeviceUrl(value);
    }),
    fieldDetector: inMode('local', (value) => value && parseDeviceUrl(value)),
    keys: inMode('local', (_, { keys }) => checkKeys(keys)),
    ...Object.fromEntries(KEY_RULES.map(([credential, rule]) => [credential, inMode('local', rule)])),
    autoKey: inMode('local', (value, { keys }) => {
      insist(!value || keys.some(({ name }) => name === value), 'There is no key of that name.');
    }),
    broker: withBroker(isBroker),
    bridgeName: inMode('local', (value, { ownBroker }) => {
      if (!ownBroker) return;
      insist(value, 'Give this bridge a name that no other on the broker has.');
      isName(value);
    }),
    clientId: inMode('remote', (value, { persistent }) => {
      insist(
        !persistent || value.trim(),
        'The broker keeps taps for a client id. Give one that nothing else uses.',
      );
    }),
    bridge: inMode('remote', isName),
    shareGroup: inMode('remote', isName),
    baseTopic: withBroker(matching(TOPIC_PATTERN, 'A base topic has no wildcards or spaces.')),
  },
  prepare(dialog) {
    dialog.set('mode', modeOf(dialog.settings));
    pickPorts(dialog);
    offerBridges(dialog);
    editKeys(dialog);
  },
});

function offerBridges(dialog: Dialog<BridgeSettings>): void {
  const note = $('#ntag-probe-note');
  const find = async () => {
    const names = ['broker', 'username', 'password', 'tls', 'baseTopic'];
    const body = Object.fromEntries(names.map((name) => [name, dialog.text(name)]));
    say(note, 'Connecting…');
    try {
      const path = ofBridge(dialog.node.id, 'probe');
      const { bridges } = await ask<Pick<Offer, 'bridges'>>(path, { body, signal: dialog.closed });
      showOffer(dialog, { bridges });
      say(note, `Connected. Bridges online: ${bridges.join(', ') || 'none'}.`);
    } catch (error) {
      complain(note, error);
    }
  };
  $('#ntag-probe, #ntag-probe-local').on('click', () => void find());
  dialog.onEdit(() => {
    const plain = /^(mqtt|tcp|ws):/i.test(dialog.text('broker')) && dialog.text('tls') !== '';
    $('#ntag-plain-note').toggle(plain);
    $('#ntag-tls-note').toggle(!plain && /^(mqtts|wss):/i.test(dialog.text('broker')));
  });
}
