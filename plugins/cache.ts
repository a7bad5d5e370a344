export default { name: 'cache' };
