/** One line of `ccr doctor`'s report. */
export interface DoctorFinding {
  level: 'ok' | 'learned' | 'warning' | 'failed';
  text: string;
  fix?: string;
}
