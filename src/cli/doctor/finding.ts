/** One line of `ccr doctor`'s report. */
export interface Finding {
  level: 'ok' | 'warning' | 'failed';
  text: string;
  fix?: string;
}
