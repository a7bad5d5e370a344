/** Text that a spreadsheet would misread: as a formula, as a number or date, and as a boolean, in that order. */
const NOT_READ_AS_TEXT = [/^[\s=+\-@'＝＋－＠]/, /^(?=\D*\d)[\d\s.,:/%$()e+-]*$/i, /^(true|false)$/i];

/** Makes untrusted text safe for a cell. It gets a leading apostrophe if a spreadsheet would not read it as text. */
export function toSpreadsheetText(raw: string): string {
  const text = raw.replace(/(?![\t\r\n])\p{Cc}/gu, ' ');
  return NOT_READ_AS_TEXT.some((pattern) => pattern.test(text)) ? `'${text}` : text;
}

/** Formats rows as CSV (RFC 4180). `null` becomes an empty cell. */
export function toCsv(rows: (string | number | null)[][]): string {
  const formatCell = (value: string | number | null): string => {
    if (typeof value !== 'string') return value === null ? '' : String(Number(value.toFixed(8)));
    // Semicolons and tabs are quoted too, because spreadsheets in some locales split on them.
    return /[",;\t\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  };
  return rows.map((row) => `${row.map(formatCell).join(',')}\r\n`).join('');
}
