import { Command } from 'commander';
import { printStatusLine } from './status-line/line.js';

export default new Command('statusline')
  .description("print Claude Code's status line, from the JSON that it sends on standard input")
  .action(printStatusLine);
