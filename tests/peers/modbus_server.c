/* A libmodbus server: "tcp" on a free loopback port, which it prints, or "rtu DEVICE". */
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

int main(int argc, char **argv) {
    int serial = argc > 2 && strcmp(argv[1], "rtu") == 0;
    modbus_t *server = serial ? modbus_new_rtu(argv[2], 19200, 'N', 8, 2) : modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *memory = modbus_mapping_new(16, 16, 8, 8);
    const uint16_t holding[] = {0x4444, 0xD333, 0xD333, 0x4444, 0xFF85}; /* 787.3 as ABCD and as CDAB, and -123 */
    memcpy(memory->tab_registers, holding, sizeof holding);
    memory->tab_input_registers[7] = 54321;
    memory->tab_bits[9] = 1;
    memory->tab_input_bits[2] = 1;

    if (serial) {
        if (modbus_set_slave(server, 17) || modbus_connect(server)) return 1;
        printf("ready\n");
        fflush(stdout);
    } else {
        struct sockaddr_in address;
        socklen_t size = sizeof address;
        int listener = modbus_tcp_listen(server, 1);
        if (getsockname(listener, (struct sockaddr *)&address, &size)) return 1;
        printf("%d\n", ntohs(address.sin_port));
        fflush(stdout);
        modbus_tcp_accept(server, &listener);
    }
    for (;;) {
        uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
        int length = modbus_receive(server, request);
        if (length < 0) return 0;
        if (length > 0) modbus_reply(server, request, length, memory);
    }
}
