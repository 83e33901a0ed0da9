// Workbooks, typed after Office Open XML's SpreadsheetML. A cell is text, a number, true or false,
// { value, format }, { error } or { formula }.
import { strToU8, zipSync } from 'fflate';

const FORMATS = { General: 0, date: 14, percent: 9, '0.00': 2, '0000': 164, '"A-"00\\-00': 165 };
const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

function cellXml(cell, at) {
  if (cell === null) return `<c r="${at}" s="1"/>`;
  if (typeof cell === 'string')
    return `<c r="${at}" t="inlineStr"><is><t xml:space="preserve">${escaped(cell)}</t></is></c>`;
  if (typeof cell === 'boolean') return `<c r="${at}" t="b"><v>${Number(cell)}</v></c>`;
  if (cell.error) return `<c r="${at}" t="e"><f>NA()</f><v>${cell.error}</v></c>`;
  if (cell.formula) return `<c r="${at}"><f>${cell.formula}</f><v/></c>`;
  return `<c r="${at}" s="${Object.keys(FORMATS).indexOf(cell.format ?? 'General')}"><v>${cell.value ?? cell}</v></c>`;
}

export function sheetXml(rows) {
  const rowXml = (cells, row) =>
    cells.map((cell, column) => cellXml(cell, `${'ABCDEFGH'[column]}${row}`)).join('');
  const data = rows.map((cells, index) => `<row r="${index + 1}">${rowXml(cells, index + 1)}</row>`);
  return `<worksheet ${MAIN}><sheetData>${data.join('')}</sheetData></worksheet>`;
}

/** Each sheet is its XML. They are called "Sheet 1", "Sheet 2" and so on. */
export function workbook(...sheets) {
  const each = (xml) => sheets.map((_, index) => xml(index + 1)).join('');
  const custom = Object.entries(FORMATS).filter(([, id]) => id >= 164);
  const parts = {
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets>${each(
      (n) => `<sheet name="Sheet ${n}" sheetId="${n}" r:id="rId${n}"/>`,
    )}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(
      (n) => `<Relationship Id="rId${n}" Type="${RELATIONS}/worksheet" Target="worksheets/sheet${n}.xml"/>`,
    )}</Relationships>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts>${custom
      .map(([code, id]) => `<numFmt numFmtId="${id}" formatCode="${escaped(code)}"/>`)
      .join('')}</numFmts><cellXfs>${Object.values(FORMATS)
      .map((id) => `<xf numFmtId="${id}"/>`)
      .join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(sheets.map((xml, index) => [`xl/worksheets/sheet${index + 1}.xml`, xml])),
  };
  const files = Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]);
  return Buffer.from(zipSync(Object.fromEntries(files), { level: 1, mtime: '2020-01-01' }));
}
