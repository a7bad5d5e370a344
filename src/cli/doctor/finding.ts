/** One line of `ccr doctor`'s report. */
export interface DoctorFinding {
  level: 'ok' | 'warning' | 'failed';
  text: string;
  fix?: string;
}
