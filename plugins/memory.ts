export default { name: 'memory' };
