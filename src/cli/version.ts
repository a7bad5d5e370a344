import { Command } from 'commander';
import { VERSION } from '../base/version.js';

export default new Command('version').description('print the version').action(() => console.log(VERSION));
