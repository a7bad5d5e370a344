export default { name: 'tool-repair' };
