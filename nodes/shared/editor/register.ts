import { withDefaults } from '../properties.js';
import { credentialOf, Dialog, type EditorNode } from './dialog.js';
import { applyMarkup, offerFromBridge } from './markup.js';
import { RED } from './red.js';
import { type Rule, validate } from './validate.js';

export interface EditorKind<Settings extends object> {
  defaults: Settings;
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
    }),
    defaults: Object.fromEntries(
      Object.entries(kind.defaults).map(([name, value]) => [name, property(name, value)]),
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

/** Most people have one bridge, and a node fresh from the palette should just work with it. */
function useTheOnlyBridge(this: EditorNode): void {
  const ids: string[] = [];
  RED.nodes.eachConfig(({ id, type }) => type === 'ntag-bridge' && ids.push(id));
  if (!this.bridge && ids.length === 1) this.bridge = ids[0];
}
