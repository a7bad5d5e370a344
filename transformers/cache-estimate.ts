export default { name: 'cache-estimate' };
