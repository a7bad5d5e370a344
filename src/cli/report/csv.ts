/** A spreadsheet runs the first as a formula, and turns the others into numbers, dates or truth values. */
const NOT_READ_AS_TEXT = [/^[\s=+\-@'＝＋－＠]/, /^(?=\D*\d)[\d\s.,:/%$()e+-]*$/i, /^(true|false)$/i];

/** Someone else's text, marked with a leading apostrophe if a spreadsheet would take it for anything else. */
export function toSpreadsheetText(raw: string): string {
  const text = raw.replace(/(?![\t\r\n])\p{Cc}/gu, ' ');
  return NOT_READ_AS_TEXT.some((pattern) => pattern.test(text)) ? `'${text}` : text;
}

/** RFC 4180. An unknown value is an empty cell. */
export function toCsv(rows: (string | number | null)[][]): string {
  const formatCell = (value: string | number | null): string => {
    if (typeof value !== 'string') return value === null ? '' : String(Number(value.toFixed(8)));
    // Some locales split on semicolons or tabs.
    return /[",;\t\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  };
  return rows.map((row) => `${row.map(formatCell).join(',')}\r\n`).join('');
}
