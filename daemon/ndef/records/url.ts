// NFC Forum URI Record Type Definition.
import { concatBytes } from '../../base/bytes.js';
import { badField, oneLine, paddedText, utf8Field } from '../fields.js';
import { type Codec, isWellKnown, TNF } from '../frames.js';

/** What the payload's first byte stands for. */
// prettier-ignore
const PREFIXES = [
  '', 'http://www.', 'https://www.', 'http://', 'https://', 'tel:', 'mailto:', 'ftp://anonymous:anonymous@',
  'ftp://ftp.', 'ftps://', 'sftp://', 'smb://', 'nfs://', 'ftp://', 'dav://', 'news:',
  'telnet://', 'imap:', 'rtsp://', 'urn:', 'pop:', 'sip:', 'sips:', 'tftp:',
  'btspp://', 'btl2cap://', 'btgoep://', 'tcpobex://', 'irdaobex://', 'file://', 'urn:epc:id:', 'urn:epc:tag:',
  'urn:epc:pat:', 'urn:epc:raw:', 'urn:epc:', 'urn:nfc:',
];
const LONGEST_FIRST = PREFIXES.toSorted((a, b) => b.length - a.length);

export const url: Codec<'url'> = {
  claims: (content) => isWellKnown(content, 'U'),

  decode({ payload }) {
    const prefix = PREFIXES[payload[0] ?? -1];
    const rest = paddedText(payload.subarray(1));
    return prefix === undefined || rest === undefined ? undefined : { type: 'url', url: prefix + rest };
  },

  encode({ url }) {
    if (url === '') throw badField('url', 'is empty. Give an address, such as https://example.com.');
    const prefix = LONGEST_FIRST.find((prefix) => url.startsWith(prefix)) ?? '';
    const rest = utf8Field('url', oneLine('url', url).slice(prefix.length));
    return { tnf: TNF.wellKnown, type: 'U', payload: concatBytes([PREFIXES.indexOf(prefix)], rest) };
  },
};
