import { withDefaults } from '../properties.js';
import { credentialOf, Dialog, type EditorNode } from './dialog.js';
import { applyMarkup, offerFromBridge } from './markup.js';
import { RED } from './red.js';
import { type Rule, validate } from './validate.js';

/** What people type into the palette's filter when they look for these nodes. */
const KEYWORDS = 'nfc rfid tag card reader pn532 acr122u';

export interface EditorKind<Settings extends object> {
  defaults: Settings;
  /** Where a node that is new from the palette differs from one that was saved without the property. */
  fresh?: Partial<Settings>;
  /** Of type password, but for `username`. */
  credentials?: readonly string[];
  /** By property or credential. A typed input's rule applies when its value is typed in. */
  rules?: Record<string, Rule<Settings>>;
  /** What the node is called when it has no name. */
  label(settings: Settings): string;
  prepare?(dialog: Dialog<Settings>): void;
  /** False for a node that can work without one. */
  needsBridge?: boolean;
  /** Anything else of Node-RED's node definition, such as `outputs`. */
  definition?: Record<string, unknown>;
}

export function registerEditor<Settings extends { name: string }>(
  type: string,
  kind: EditorKind<Settings>,
): void {
  const isConfig = kind.definition?.category === 'config';
  let open: Dialog<Settings> | undefined;
  const settingsOf = (node: EditorNode) =>
    open?.node === node ? open.settings : withDefaults(kind.defaults, node);
  const close = () => {
    open?.close();
    open = undefined;
  };

  // Node-RED takes text as the reason only from a validator with two parameters.
  const validator = (name: string) =>
    function (this: EditorNode, value: unknown, options: object) {
      return validate(name, value, settingsOf(this), kind.rules?.[name], options);
    };
  // Node-RED checks credentials only in the dialog. To mark the node too, a property that all have speaks for them.
  function validateCredentials(this: EditorNode, _: unknown, options: object) {
    if (!this.credentials || open?.node === this) return true;
    const problems = (kind.credentials ?? [])
      .map((name) => validator(name).call(this, credentialOf(this, name), options))
      .filter((verdict) => verdict !== true);
    return problems.length === 0 || problems.join(' ');
  }
  const property = (name: string, value: unknown) => {
    if (name === 'name') return { value, validate: validateCredentials };
    if (name === 'tls') return { value, type: 'tls-config', required: false };
    if (name !== 'bridge' || isConfig) return { value, validate: validator(name) };
    return { value, type: 'ntag-bridge', required: kind.needsBridge ?? true, label: 'Bridge' };
  };
  const credential = (name: string) => ({
    type: name === 'username' ? 'text' : 'password',
    validate: validator(name),
  });

  RED.nodes.registerType(type, {
    ...(!isConfig && {
      category: 'NFC',
      color: '#76c2bb',
      icon: `${type}.svg`,
      paletteLabel: type.replace('-', ' '),
      inputs: 1,
      outputs: 1,
      onadd: useTheOnlyBridge,
      onpaletteadd: () => addKeywords(type),
    }),
    defaults: Object.fromEntries(
      Object.entries({ ...kind.defaults, ...kind.fresh }).map(([name, value]) => [
        name,
        property(name, value),
      ]),
    ),
    credentials:
      kind.credentials && Object.fromEntries(kind.credentials.map((name) => [name, credential(name)])),
    label(this: EditorNode) {
      const settings = withDefaults(kind.defaults, this);
      return settings.name || kind.label(settings);
    },
    labelStyle(this: EditorNode) {
      return this.name ? 'node_label_italic' : '';
    },
    oneditprepare(this: EditorNode) {
      const dialog = (open = new Dialog(this, kind.defaults, isConfig));
      applyMarkup(dialog);
      if (!isConfig) offerFromBridge(dialog);
      kind.prepare?.(dialog);
      dialog.onEdit(() => {
        for (const name of Object.keys(kind.rules ?? {})) {
          showReason(dialog.input(name), name, validator(name).call(this, dialog.get(name), {}));
        }
      });
      dialog.form.trigger('change');
    },
    oneditsave() {
      open?.save();
      close();
    },
    oneditcancel: close,
    oneditdelete: close,
    ...kind.definition,
  });
}

/** Node-RED gives a wrong field a red border, and the reason only to a pointer that rests on it. */
function showReason(input: JQuery, name: string, verdict: true | string): void {
  const row = input.closest('.form-row');
  const old = row.children(`[data-reason="${name}"]`);
  const note =
    old.length > 0 ? old : $('<div class="ntag-note ntag-problem">').attr('data-reason', name).appendTo(row);
  note.text(verdict === true ? '' : verdict);
}

/** The palette filters by this attribute, and has no keywords of its own. */
function addKeywords(type: string): void {
  $(`.red-ui-palette-node[data-palette-type="${type}"]`).attr(
    'data-palette-label',
    (_, label) => `${label} ${KEYWORDS}`,
  );
}

/** Most people have one bridge, and a node fresh from the palette should just work with it. */
function useTheOnlyBridge(this: EditorNode): void {
  const ids: string[] = [];
  RED.nodes.eachConfig(({ id, type }) => type === 'ntag-bridge' && ids.push(id));
  if (!this.bridge && ids.length === 1) this.bridge = ids[0];
}
